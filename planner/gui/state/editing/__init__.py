"""What the document and the editor need beside the scenario."""
