"""WFDB's annotation symbols by their codes, as in its ecgcodes.h. wfdb itself is slow to import."""

SYMBOLS = {0: " "} | {
    code: symbol for code, symbol in enumerate(' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r') if symbol != " "
}
