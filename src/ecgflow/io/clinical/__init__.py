"""The formats of ECG carts and Holter recorders."""
