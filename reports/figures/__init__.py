"""The figures. Only `canvas` imports matplotlib, so the others cost nothing until one is drawn."""
