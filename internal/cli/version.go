package cli

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"
)

// version is set by the linker, from packaging/version.sh.
var version string

func versionText() string {
	built := ""
	if info, ok := debug.ReadBuildInfo(); ok {
		built = strings.TrimPrefix(info.Main.Version, "v")
	}
	return fmt.Sprintf("%s (%s, %s/%s)", cmp.Or(version, built, "unknown"), runtime.Version(), runtime.GOOS,
		runtime.GOARCH)
}

func newVersion() *cobra.Command {
	return &cobra.Command{
		Use: "version", Short: "Print the version", Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			_, err := fmt.Fprintln(command.OutOrStdout(), "cranemu version", versionText())
			return err
		},
	}
}
