package cli

import (
	"io"

	"github.com/spf13/cobra"

	"cranemu/fronthaul/dissector"
)

func newDissector() *cobra.Command {
	return &cobra.Command{
		Use:   "dissector",
		Short: "Print the Wireshark dissector for cranemu's packets",
		Example: "  cranemu dissector > cranemu.lua\n" +
			"  tshark -X lua_script:cranemu.lua -r audit/fronthaul.pcapng",
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			_, err := io.WriteString(command.OutOrStdout(), dissector.Lua())
			return err
		},
	}
}
