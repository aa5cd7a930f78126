"""Values of a plant, other than its demand, that come as a table or as a labelled series."""
