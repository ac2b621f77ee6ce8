package record

// Tables lists the tables declared below, in order. The local store, the distributed store, the Protobuf codec,
// ingest, and the fetching and removal of runs all work from this list.
var Tables []*Table

// The tables of a run. To add one, define its row type, declare it here, and run these two commands. The first
// updates records.proto, and the second prints the SQL of the ClickHouse migration to add.
//
//	go test ./analytics/recordpb -update
//	go test ./analytics/clickhouse
var (
	Transactions = declare[Transaction](TableSpec{
		Name: "transactions", ProtoField: "transaction", ProtoNumber: 8,
		Description: "Records that reached the back office. Written by the queue stage, partitioned by card.",
	})
	Lost = declare[Transaction](TableSpec{
		Name: "lost", ProtoField: "lost", ProtoNumber: 9,
		Description: "Records that never arrived, for the audit. Written by the queue stage, partitioned by card.",
	})
	Taps = declare[Tap](TableSpec{
		Name: "taps", ProtoField: "tap", ProtoNumber: 10,
		Description: "Every presentation. Written by the ride stage, partitioned by site.",
	})
	Cards = declare[Card](TableSpec{
		Name: "cards", ProtoField: "card", ProtoNumber: 11,
		Description: "Each card's opening and closing state. Written by the ride stage, partitioned by card.",
	})
	Sites = declare[Site](TableSpec{
		Name: "sites", ProtoField: "site", ProtoNumber: 12,
		Description: "Queue statistics for the summary. Written by the queue stage, in one partition.",
	})
	Devices = declare[Device](TableSpec{
		Name: "devices", ProtoField: "device", ProtoNumber: 13,
		Description: "Record counts of each device, for the summary. Written by the clear stage, in one partition.",
	})
	Revenues = declare[Revenue](TableSpec{
		Name: "revenue", ProtoField: "revenue", ProtoNumber: 14,
		Description: "Each operator's revenue, for queries. Written by the clear stage, in one partition.",
	})
	Cloned = declare[Transaction](TableSpec{
		Name: "cloned", ProtoField: "cloned", ProtoNumber: 15,
		Description: "Records of cloned cards, lost or not. Written by the queue stage, partitioned by card.",
	})
	Spendings = declare[Spending](TableSpec{
		Name: "spending", ProtoField: "spending", ProtoNumber: 16,
		Description: "What each card paid, for comparisons. Written by the clear stage, partitioned by card.",
	})
	Flows = declare[Flow](TableSpec{
		Name: "flows", ProtoField: "flow", ProtoNumber: 17,
		Description: "Who gets on and off each vehicle. Written by the ride stage, partitioned by route.",
	})
	Calls = declare[Call](TableSpec{
		Name: "calls", ProtoField: "call", ProtoNumber: 18,
		Description: "Loads and dwells by trip and stop. Written by the queue stage, partitioned by route.",
	})
	Trips = declare[Trip](TableSpec{
		Name: "trips", ProtoField: "trip", ProtoNumber: 19,
		Description: "Each trip's load, dwell and delay. Written by the queue stage, in one partition.",
	})
	BankEvents = declare[BankEvent](TableSpec{
		Name: "bank_events", ProtoField: "bank_event", ProtoNumber: 20,
		Description: "Checks, charges, retries and denials of bank cards. Written by the clear stage, partitioned by card.",
	})
)

// declare adds a table to [Tables]. An invalid declaration is a programming error, and panics.
func declare[Row any](spec TableSpec) TableOf[Row] {
	table, err := NewTable[Row](spec)
	if err != nil {
		panic(err)
	}
	Tables = append(Tables, table.Table)
	return table
}
