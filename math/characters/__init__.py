"""Characters as plain numbers: clips, leg detection, gaits, foot planting and chains."""
