"""How a searcher is put to work: once, in rounds for capacity, or beside the simulator."""
