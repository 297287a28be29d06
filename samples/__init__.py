"""Generated sample workbooks, and the script that makes them."""
