"""Formats that declare their nodes: GML, GraphML, GEXF, Pajek, UCINET and Matrix Market."""
