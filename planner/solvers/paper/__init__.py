"""Figures 1 to 4 of Li, Wang and Ma (2016), doi:10.12720/jcm.11.6.609-615."""
