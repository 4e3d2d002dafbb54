"""What leaves the service as a file: the report, the workbook and CSV."""
