package launch

import "os"

func userSignals() []os.Signal { return nil }
