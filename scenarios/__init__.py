"""Ask a mechanism a question: scenario files, runs, analyses, design studies and reports."""
