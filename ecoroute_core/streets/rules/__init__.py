"""Who may drive where and when: access tags, conditions, turn restrictions, zones and closures."""
