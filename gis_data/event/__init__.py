"""ShakeMaps and field reports in, schedules out."""
