"""A real screen: a lab's design and result files in, a call for each sample out."""
