"""One plan as tables, charts, driver sheets and exports."""
