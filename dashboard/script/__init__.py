"""The script that Streamlit runs. It lives apart, as Streamlit takes any `pages` folder beside it for its own."""
