"""Fragmented QRS: the rules of Maheshwari et al. (2013), and a verdict on median beats."""
