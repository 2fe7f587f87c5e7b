"""References from NumPy and SciPy alone. They import nothing from the code that they check."""
