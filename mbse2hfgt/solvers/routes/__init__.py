"""One route for each thing that can be solved. Each brings its findings before a judge."""
