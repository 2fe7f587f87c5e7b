"""Show a run: in PyBullet's window, or in pictures made with no display."""
