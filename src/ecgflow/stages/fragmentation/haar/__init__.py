"""`haar`: Maheshwari et al. (2013), from wavelet denoising to the rules of its Table 2."""
