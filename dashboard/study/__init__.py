"""A study of many earthquakes, as a page and as a report. Only `controls` and `display` import Streamlit."""
