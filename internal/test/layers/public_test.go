package layers

import (
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"path"
	"slices"
	"strings"
	"testing"
)

// sealed are the public names of internal types. They have no exported field or method.
var sealed = []string{"cranemu/rrh.Setup", "cranemu/bbu.Setup"}

var compiled = importer.ForCompiler(token.NewFileSet(), "gc", func(importPath string) (io.ReadCloser, error) {
	file, err := exec.Command("go", "list", "-export", "-f", "{{.Export}}", importPath).Output()
	if err != nil {
		return nil, err
	}
	return os.Open(strings.TrimSpace(string(file)))
})

func loadPackage(t *testing.T, folder string) *types.Package {
	t.Helper()
	p, err := compiled.Import(path.Join(module, folder))
	if err != nil {
		t.Fatalf("cannot load %s: %v", folder, err)
	}
	return p
}

func isInternal(importPath string) bool {
	return slices.Contains(strings.Split(importPath, "/"), "internal")
}

// typeWalk finds the internal types that a user of a type can reach.
type typeWalk struct {
	seen     map[types.Type]bool
	internal []string
}

func (w *typeWalk) visit(t types.Type) {
	if w.seen[t] {
		return
	}
	w.seen[t] = true
	switch t := t.(type) {
	case *types.Alias:
		if slices.Contains(sealed, t.String()) {
			return
		}
		w.visitName(t.Obj())
		w.visit(t.Rhs())
	case *types.Named:
		for argument := range t.TypeArgs().Types() {
			w.visit(argument)
		}
		if w.visitName(t.Obj()) {
			w.visitMembers(t)
		}
	case *types.Struct, *types.Interface:
		w.visitMembers(t)
	case *types.Signature:
		for _, list := range []*types.Tuple{t.Params(), t.Results()} {
			for variable := range list.Variables() {
				w.visit(variable.Type())
			}
		}
	case *types.Map:
		w.visit(t.Key())
		w.visit(t.Elem())
	case interface{ Elem() types.Type }:
		w.visit(t.Elem())
	}
}

// visitName notes a name that is internal. It reports whether the name is a public one of the module.
func (w *typeWalk) visitName(name *types.TypeName) (public bool) {
	if name.Pkg() == nil || !within(name.Pkg().Path(), module) {
		return false
	}
	if isInternal(name.Pkg().Path()) {
		w.internal = append(w.internal, name.Type().String())
		return false
	}
	return true
}

func (w *typeWalk) visitMembers(t types.Type) {
	for _, member := range members(t) {
		w.visit(member.Type())
	}
	switch t.Underlying().(type) {
	case *types.Struct, *types.Interface:
	default:
		w.visit(t.Underlying())
	}
}

// members returns the exported methods and fields of a type, and the fields that it embeds.
func members(t types.Type) (found []types.Object) {
	receiver := t
	if !types.IsInterface(t) {
		receiver = types.NewPointer(t)
	}
	for method := range types.NewMethodSet(receiver).Methods() {
		if method.Obj().Exported() {
			found = append(found, method.Obj())
		}
	}
	if fields, isStruct := t.Underlying().(*types.Struct); isStruct {
		for field := range fields.Fields() {
			if field.Exported() || field.Embedded() {
				found = append(found, field)
			}
		}
	}
	return found
}

func TestPublicNamesMentionNoInternalType(t *testing.T) {
	for folder := range readTree(t) {
		if isInternal(folder) || within(folder, "cmd") {
			continue
		}
		scope := loadPackage(t, folder).Scope()
		for _, name := range scope.Names() {
			if !token.IsExported(name) {
				continue
			}
			walk := typeWalk{seen: map[types.Type]bool{}}
			walk.visit(scope.Lookup(name).Type())
			if len(walk.internal) > 0 {
				t.Errorf("%s.%s mentions %v, which no other module can name", folder, name, walk.internal)
			}
		}
	}
}

func TestSealedTypesShowNothing(t *testing.T) {
	for _, fullName := range sealed {
		importPath, name, _ := strings.Cut(fullName, ".")
		folder, _ := folderOf(importPath)
		if shown := members(loadPackage(t, folder).Scope().Lookup(name).Type()); len(shown) > 0 {
			t.Errorf("%s shows %v", fullName, shown)
		}
	}
}
