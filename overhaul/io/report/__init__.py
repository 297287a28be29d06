"""What is said about a plan, once for the terminal, the workbook, the report and the page."""
