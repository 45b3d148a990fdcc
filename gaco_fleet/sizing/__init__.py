"""How many AGVs a site needs: the fleet manager is run on simulated fleets of each size."""
