"""From an action in the text to a drawing: nodes, edges and facts."""
