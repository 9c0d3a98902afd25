"""The menus as data, and what they do: open, save, export, recover."""
