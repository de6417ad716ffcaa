"""What a UML activity means, whichever format it came in: Algorithm 1, and the steps that interpret a drawing."""
