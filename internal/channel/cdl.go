package channel

import (
	"math"

	"cranemu/internal/dsp/kernel"
	"cranemu/timing"
)

// clusterRays is how many rays a cluster has, unless it is the line of sight.
const clusterRays = 20

// cdl is a clustered delay line (TR 38.901 clause 7.7.1), between isotropic, vertically polarised antennas.
// The tables describe the downlink, so their angles of departure are the RRH's. They are turned so that
// azimuth 0 points at the user, who heads in a random horizontal direction.
type cdl struct {
	config    *Config
	circle    *phasorTable
	table     cdlTable
	profile   []profileTap
	tapDelays []float64
	clusters  []cluster

	phasors, column kernel.Matrix // of one cluster at one instant
}

type cluster struct {
	rays []ray
	// steering is rays x antennas, and holds the rays' amplitude.
	steering kernel.Matrix
}

func newCDL(c *Config, table cdlTable) *cdl {
	profile := table.profile(c.Propagation.DelaySpread)
	d := &cdl{
		config:    c,
		circle:    unitCircle(),
		table:     table,
		profile:   profile,
		tapDelays: delaysOf(profile),
		phasors:   kernel.NewMatrix(1, clusterRays),
		column:    kernel.NewMatrix(1, c.Antennas),
	}
	for _, tap := range profile {
		rays := clusterRays
		if tap.lineOfSight {
			rays = 1
		}
		steering := kernel.Dense(rays, c.Antennas, make([]complex64, rays*c.Antennas))
		d.clusters = append(d.clusters, cluster{rays: make([]ray, rays), steering: steering})
	}
	return d
}

func (d *cdl) delays() []float64 { return d.tapDelays }

func (d *cdl) draw(at geometry) {
	random := randomStream{key: at.key}
	heading := 2 * math.Pi * random.uniform()
	spread := d.table.spread
	for i, c := range d.clusters {
		centre := d.table.clusters[i].angles
		count := len(c.rays)
		rrhAzimuths := rayAngles(&random, count, centre.aod, spread.aod)
		rrhZeniths := rayAngles(&random, count, centre.zod, spread.zod)
		userAzimuths := rayAngles(&random, count, centre.aoa, spread.aoa)
		userZeniths := rayAngles(&random, count, centre.zoa, spread.zoa)
		amplitude := float32(math.Sqrt(at.meanSNR * d.profile[i].power / float64(count)))
		for r := range c.rays {
			alongHeading := math.Sin(userZeniths[r]) * math.Cos(userAzimuths[r]-heading)
			c.rays[r] = newRay(&random, d.config.MaxDoppler(), alongHeading)

			step := steeringStep(math.Sin(rrhZeniths[r]) * math.Sin(rrhAzimuths[r]+at.azimuth))
			row := c.steering.Row(r)
			for antenna := range row {
				row[antenna] = scaled(d.circle.phasor(step*turns(antenna)), amplitude)
			}
		}
	}
}

// rayAngles returns the angles of a cluster's rays in radians, in random order. A single ray lies at the centre.
func rayAngles(random *randomStream, rays int, centreDegrees, spreadDegrees float64) (angles [clusterRays]float64) {
	if rays == 1 {
		angles[0] = radians(centreDegrees)
		return angles
	}
	for i, offset := range rayOffsets {
		angles[2*i] = radians(centreDegrees + spreadDegrees*offset)
		angles[2*i+1] = radians(centreDegrees - spreadDegrees*offset)
	}
	random.shuffle(angles[:])
	return angles
}

func (d *cdl) gains(t timing.Instant, dst kernel.Matrix) {
	for i, c := range d.clusters {
		for r, wave := range c.rays {
			d.phasors.Data[r] = d.circle.phasor(wave.phaseAt(t))
		}
		kernel.Mul(d.column, d.phasors.View(0, 0, 1, len(c.rays)), c.steering)
		setColumn(dst, i, d.column.Row(0))
	}
}
