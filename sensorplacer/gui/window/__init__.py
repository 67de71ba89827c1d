"""The main window, which joins the pages."""
