"""What leaves the service as a file: the report, the workbook and CSV, with the plots and parts that pages use too."""
