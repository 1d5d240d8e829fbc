import os

# So that no test makes or reads the user's own key file.
os.environ["RIBCAST_FINGERPRINT_KEY"] = "a key for the tests alone"
