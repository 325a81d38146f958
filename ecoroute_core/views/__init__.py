"""Maps, tables and wording for people to read. Nothing here knows Streamlit."""
