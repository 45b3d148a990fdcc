"""The fleet manager as a live service, with a journal and a planning thread. Internal."""
