package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"cranemu/internal/scenario"
	"cranemu/internal/tool/odu"
)

func newODU() *cobra.Command {
	var flags peerFlags
	var tdd string
	command := &cobra.Command{
		Use:   "odu [SCENARIO] --interface NAME --peer MAC",
		Short: "Be an O-RAN distributed unit for anyone's O-RU",
		Long: "Be the BBU as an O-RAN 7.2x distributed unit, on raw Ethernet and GPS time, with no management connection.\n" +
			"It requests every uplink slot, and decodes the PUSCH that the scenario describes. When it is stopped,\n" +
			"it reports windows, losses, levels, blocks, latency and the link's load.",
		Example: "  cranemu odu cell.toml --interface eth1 --peer 70:b3:d5:e1:5b:06 --tdd DDDSU --duration 30s",
		RunE: func(command *cobra.Command, args []string) error {
			r, err := flags.load(command, args, scenario.AsODU)
			if err != nil {
				return err
			}
			var pattern odu.Pattern
			if command.Flags().Changed("tdd") {
				if pattern, err = odu.ParsePattern(tdd, r.config.Slot()); err != nil {
					return badInput(fmt.Errorf("--tdd: %w", err))
				}
			}
			if err := r.open(pattern.UplinkShare()); err != nil {
				return err
			}
			defer r.port.Close()
			wire := r.wire()
			unit, err := odu.New(odu.Config{Config: r.config, TDD: pattern, Duration: r.duration}, wire, wire.Clock)
			if err != nil {
				return err
			}
			defer unit.Close()
			return r.drive("O-DU", unit, wire, func() peerReport { return unit.Report() })
		},
	}
	flags.register(command, "O-RU")
	command.Flags().StringVar(&tdd, "tdd", "", "request only the U slots of this `PATTERN`, such as DDDSU (default: every slot)")
	return command
}
