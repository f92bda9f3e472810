"""WFDB's annotation symbols by their codes, as in its ecgcodes.h. Importing wfdb for them takes a second."""

SYMBOLS = {0: " "} | {
    code: symbol for code, symbol in enumerate(' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r') if symbol != " "
}
