"""WFDB's beat symbols, and the AAMI class of each."""

SYMBOLS_OF_CLASS = {"N": "NLRB", "S": "AaJSjen", "V": "VrE", "F": "F", "Q": "Q/f?"}
CLASS_OF_SYMBOL = {symbol: label for label, symbols in SYMBOLS_OF_CLASS.items() for symbol in symbols}
BEAT_SYMBOLS = frozenset(CLASS_OF_SYMBOL)
