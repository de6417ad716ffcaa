"""UML models as XMI, in the dialects of Cameo, Papyrus and others."""
