package doubt

import (
	"flag"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "rewrite the table of doubts in the manual")

func TestManualHasTheRules(t *testing.T) {
	const path = "../../../docs/analyzer.md"
	table := "| Doubt | Message | When |\n| --- | --- | --- |\n"
	for _, rule := range Rules() {
		table += fmt.Sprintf("| %s | %s | %s |\n", rule.Doubt, rule.Reason, rule.When)
	}
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	manual := strings.ReplaceAll(string(text), "\r\n", "\n")
	got := regexp.MustCompile(`(?m)^\| Doubt \|.*\n(\|.*\n)*`).FindString(manual)
	if *update && got != "" {
		if err := os.WriteFile(path, []byte(strings.Replace(manual, got, table, 1)), 0o666); err != nil {
			t.Fatal(err)
		}
	} else if got != table {
		t.Errorf("the manual has\n%s\nwant\n%s\nRun this test with -update.", got, table)
	}
}
