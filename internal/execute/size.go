package execute

import (
	"errors"
	"strconv"
	"strings"
)

// A Size is a number of bytes. It is a flag.Value that reads "512MiB" or "8G".
type Size int64

const sizeUnits = "KMGT"

func (s Size) String() string {
	unit := "B"
	for i := 0; i < len(sizeUnits) && s >= 1024 && s%1024 == 0; i++ {
		s, unit = s/1024, sizeUnits[i:i+1]+"iB"
	}
	return strconv.FormatInt(int64(s), 10) + unit
}

// Set implements flag.Value. K, KB and KiB all mean 1024.
func (s *Size) Set(text string) error {
	number := strings.TrimSuffix(strings.TrimSuffix(strings.ToUpper(strings.TrimSpace(text)), "B"), "I")
	shift := 0
	if number != "" {
		if i := strings.IndexByte(sizeUnits, number[len(number)-1]); i >= 0 {
			number, shift = number[:len(number)-1], 10*(i+1)
		}
	}
	n, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	if bytes := n * float64(int64(1)<<shift); err == nil && bytes >= 1 && bytes < 1<<62 {
		*s = Size(bytes)
		return nil
	}
	return errors.New("want a positive size, such as 512MiB or 8GiB")
}
