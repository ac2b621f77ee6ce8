package scenario

// This file declares the keys under uplinks, lists and faults.

// Uplink says when devices connect.
type Uplink string

// The kinds of uplink.
const (
	Online Uplink = "online"
	Depot  Uplink = "depot"
)

func (s *Scenario) uplinkAndListKeys() []key {
	u, l := &s.Uplinks, &s.Lists
	return []key{
		newKey("uplinks.stations", choice(&u.Stations, Online, Depot),
			"how gates and top-up machines connect: online, or depot for once a day"),
		newKey("uplinks.vehicles", choice(&u.Vehicles, Online, Depot), "how vehicles connect: online, or depot for once a day"),
		newKey("uplinks.interval", positiveDuration(&u.Interval), "the time between the connections of an online device"),
		newKey("uplinks.depot_time", timeOfDay(&u.DepotTime), "the time of day at which depot devices connect"),
		newKey("uplinks.buffer", integer(&u.Buffer, 1, 1_000_000_000),
			"how many records a device can hold; when it is full, a new record replaces the oldest"),

		newKey("lists.hotlist_rate", rate(&l.HotlistRate),
			"the share of cards that are reported lost during the run and are still used"),
		newKey("lists.remote_top_up_rate", rate(&l.RemoteTopUpRate), "the share of cards for which a top-up is ordered online"),
		newKey("lists.remote_top_up", orAuto(&l.TopUp, price), "the amount of a top-up ordered online; auto is riders.top_up"),
	}
}

func (s *Scenario) faultKeys() []key {
	f := &s.Faults
	return []key{
		newKey("faults.tear_rate", rate(&f.Tear),
			"the share of presentations at validators that are torn: the card is removed too early"),
		newKey("faults.walk_on_rate", rate(&f.WalkOn), "the share of tears after which the passenger does not tap again"),
		newKey("faults.missed_check_out_rate", rate(&f.MissedCheckOut), "the share of check-outs that are not made"),
		newKey("faults.passback_rate", rate(&f.Passback),
			"the share of accepted boardings at which the card is presented a second time"),
		newKey("faults.low_balance_rate", rate(&f.LowBalance),
			"the share of passengers with too low a balance who find out by being refused").
			withDetails("The others top up first."),
		newKey("faults.lost_upload_rate", rateBelowOne(&f.LostUpload),
			"the share of uploads that never arrive and are sent again, up to 0.9"),
		newKey("faults.repeated_upload_rate", rateBelowOne(&f.RepeatedUpload),
			"the share of delivered uploads that are not acknowledged and so arrive again, up to 0.9"),
		newKey("faults.outage_rate", rateBelowOne(&f.Outage),
			"the share of the time for which a site's network link is down, up to 0.9"),
		newKey("faults.outage_length", positiveDuration(&f.OutageLength), "the length of one outage").
			withDetails("Several outages may follow each other."),
		newKey("faults.lost_device_rate", rate(&f.LostDevice),
			"the share of devices that are lost permanently, with the records that they hold"),
		newKey("faults.bad_seal_rate", rate(&f.BadSeal), "the share of records that are altered after they are sealed"),
		newKey("faults.cloned_card_rate", rate(&f.ClonedCard), "the share of cards whose clone makes a journey"),
	}
}
