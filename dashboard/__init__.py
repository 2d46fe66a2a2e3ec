"""The Streamlit pages, their maps and their charts. Internal."""
