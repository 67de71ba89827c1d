"""The Diagnose tab: from gauge measurements to the locator at fault."""
