"""Speed, memory and solution quality, measured beside other tools."""
