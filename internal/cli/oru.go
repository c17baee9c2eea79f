package cli

import (
	"github.com/spf13/cobra"

	"cranemu/internal/node/rrhsetup"
	"cranemu/internal/scenario"
	"cranemu/internal/tool/oru"
	"cranemu/rrh"
)

func newORU() *cobra.Command {
	var flags peerFlags
	command := &cobra.Command{
		Use:   "oru [SCENARIO] --interface NAME --peer MAC",
		Short: "Be an O-RAN radio unit for anyone's O-DU",
		Long: "Be RRH 0 as an O-RAN 7.2x radio unit, on raw Ethernet and GPS time, with no management connection.\n" +
			"It answers uplink requests with the users' PUSCH and PRACH requests with noise, and counts the rest.\n" +
			"The report comes when it is stopped.",
		Example: "  cranemu oru cell.toml --interface eth1 --peer 00:11:22:33:00:77",
		RunE: func(command *cobra.Command, args []string) error {
			r, err := flags.load(command, args, scenario.AsORU)
			if err != nil {
				return err
			}
			if err := r.scenario.CheckORU(); err != nil {
				return badInput(err)
			}
			if err := r.open(1); err != nil {
				return err
			}
			defer r.port.Close()
			setup := r.scenario.RRHSetup(0)
			setup.Serve = func(chains rrhsetup.Chains) error {
				wire := r.wire()
				config := oru.Config{Config: r.config, Simulated: setup.Radio.BuiltIn(), Duration: r.duration}
				unit, err := oru.New(config, chains, wire, wire.Clock)
				if err != nil {
					return err
				}
				return r.drive("O-RU", unit, wire, func() peerReport { return unit.Report() })
			}
			return rrh.Run(command.Context(), rrhsetup.Seal(setup), rrh.Config{})
		},
	}
	flags.register(command, "O-DU")
	return command
}
