"""The ways in: dialogs, the Processing toolbox and the command."""
