"""From raw EEG to clean phases, through MNE."""
