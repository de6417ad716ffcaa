"""The diagrams that show a model's elements: Papyrus's `.notation`, and Cameo's symbols."""
