"""The registers of a site, and the rows of its instrument indexes that wait for a SIF."""
