package derive

import (
	"cmp"
	"go/ast"
	"go/token"
	"regexp"
	"strings"
)

// This file reads what docs and names say about goroutines.

var (
	promises = regexp.MustCompile(`(?i)\b(thread|goroutine|concurrency|concurrent)[- ]?safe` +
		`|\b(safe (for|to)|(may|can) be (safely )?(called|used|invoked))\b[^.]{0,50}(concurrent|goroutines|simultaneous)`)
	forbids = regexp.MustCompile(`(?i)(\bnot|n't|\bnon|\bnever|\bunsafe)\b[^.]{0,50}` +
		`(safe\b|concurrent|goroutines|simultaneous|synchroni[sz]ed)` +
		`|\b(only|from|by) (a |the )?(one|single|same) (goroutine|thread)\b|\bone (concurrent|goroutine at a time)\b`)
	restricts = regexp.MustCompile(`(?i)\b(only|must|should|need|needs)\b[^.]{0,40}\b(call|called|used|invoked|set|done)\b[^.]{0,40}` +
		`\b(before|once|prior|during|from|while|with)\b` +
		`|\b(must|should|assumed?s?|expected|requires?)\b[^.]{0,40}\b(hold|held|locked)\b|\bfor test(s|ing)\b`)
	// lends is for a result that the caller may not go on using.
	lends      = regexp.MustCompile(`(?i)\b(valid (only )?(until|while|for)|only valid|not (a )?cop(y|ied)|underlying|internal|reused?|alias\w*)\b`)
	lockedName = regexp.MustCompile(`(Locked|NoLock|Unlocked|Unsafe|Lock|Unlock)$|^Unsafe`)
	setUpName  = regexp.MustCompile(`^(Set|With|Register|On|Use|Enable|Disable|Configure|Reset` +
		`|Add\w*(Hook|Handler|Callback|Listener|Middleware)s?)([A-Z]|$)`)
	setterName      = regexp.MustCompile(`^Set[A-Z]`)
	decoderName     = regexp.MustCompile(`^(Init|Initialize|Unmarshal\w*|GobDecode)$`)
	constructorName = regexp.MustCompile(`^New([A-Z]|$)`)
	describingName  = regexp.MustCompile(`^((Go)?String$|Dump|Debug)`)
	fixtureName     = regexp.MustCompile(`^(Setup|SetUp|TearDown|Before|After)`)
	startingName    = regexp.MustCompile(`^(Start|Run|Main|Serve|ListenAndServe)$`)
	closingName     = regexp.MustCompile(`^(Close|Stop|Shutdown|Terminate|Dispose|Exit|Quit)`)
)

// docsOf returns each comment in one line, by the position of the name that it is about. The package's has none.
func docsOf(files []*ast.File) map[token.Pos]string {
	docs := map[token.Pos]string{}
	for _, file := range files {
		docs[token.NoPos] += file.Doc.Text()
		for _, decl := range file.Decls {
			switch decl := decl.(type) {
			case *ast.FuncDecl:
				docs[decl.Name.Pos()] = decl.Doc.Text()
			case *ast.GenDecl:
				for _, spec := range decl.Specs {
					if spec, ok := spec.(*ast.TypeSpec); ok {
						docs[spec.Name.Pos()] = cmp.Or(spec.Doc, decl.Doc).Text()
					}
				}
			}
		}
	}
	for pos, text := range docs {
		docs[pos] = strings.Join(strings.Fields(text), " ")
	}
	return docs
}
