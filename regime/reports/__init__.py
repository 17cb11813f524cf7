"""A report is a list of blocks. The terminal, the HTML page and the workbench each draw the same one."""
