"""Statistical models of scores. Nothing here knows of EEG."""
