"""The physics: how locator errors move panels, what sensors read of that, and how precisely."""
