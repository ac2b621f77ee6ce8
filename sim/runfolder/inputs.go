package runfolder

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/scenario"
)

// This file keeps a scenario together with its inputs.

// poolFile has the days on physical cards, which to the stages are one more input.
const poolFile = "pool.json"

type writeFile func(name string, content io.Reader) error

// singleFiles has the keys that name one file and are set, by the folder that keeps its copy.
func singleFiles(s *scenario.Scenario) map[string]*string {
	files := map[string]*string{"demand": &s.Demand.OD, "codes": &s.Demand.Codes, "fleet": &s.Validators.Fleet}
	maps.DeleteFunc(files, func(_ string, path *string) bool { return *path == "" })
	return files
}

// keptScenario names the copies of the inputs.
func keptScenario(world *engine.World) *scenario.Scenario {
	kept := *world.Scenario
	kept.Network.GTFS = nil
	for _, source := range world.Rules.Net.Sources {
		name := filepath.Join("inputs", "gtfs", source.Name)
		if !source.IsFolder {
			name += ".zip"
		}
		kept.Network.GTFS = append(kept.Network.GTFS, name)
	}
	for folder, path := range singleFiles(&kept) {
		*path = filepath.Join("inputs", folder, filepath.Base(*path))
	}
	kept.Cards.Profiles = nil
	for i, path := range world.Scenario.Cards.Profiles {
		kept.Cards.Profiles = append(kept.Cards.Profiles, filepath.Join("inputs", "profiles", strconv.Itoa(i+1), filepath.Base(path)))
	}
	return &kept
}

func keepInputs(world *engine.World, write writeFile) error {
	kept := keptScenario(world)
	for i, source := range world.Rules.Net.Sources {
		if err := keepFeed(kept.Network.GTFS[i], source, write); err != nil {
			return err
		}
	}
	given, copies := singleFiles(world.Scenario), singleFiles(kept)
	for _, folder := range slices.Sorted(maps.Keys(given)) {
		if err := keepFile(*copies[folder], *given[folder], write); err != nil {
			return err
		}
	}
	for i, path := range world.Scenario.Cards.Profiles {
		if err := keepFile(kept.Cards.Profiles[i], path, write); err != nil {
			return err
		}
	}
	if world.Pooled != nil {
		content, _ := json.Marshal(world.Pooled) // strings and numbers cannot fail
		if err := write(poolFile, bytes.NewReader(content)); err != nil {
			return err
		}
	}
	return write(ScenarioFile, bytes.NewReader(kept.YAML(false)))
}

// keepFeed copies a zip whole. Of a folder it copies the tables alone, since the run folder may lie inside it.
func keepFeed(name string, source gtfs.Source, write writeFile) error {
	if !source.IsFolder {
		return keepFile(name, source.Path, write)
	}
	archive, err := gtfs.Open(source.Path)
	if err != nil {
		return err
	}
	defer archive.Close()
	for _, table := range archive.Tables() {
		content, err := archive.OpenTable(table)
		if err != nil {
			return err
		}
		if err := errors.Join(write(filepath.Join(name, table), content), content.Close()); err != nil {
			return err
		}
	}
	return nil
}

func keepFile(name, from string, write writeFile) error {
	content, err := os.Open(from)
	if err != nil {
		return err
	}
	return errors.Join(write(name, content), content.Close())
}

// PrepareKept makes the world of the inputs in a folder, with some settings changed.
func PrepareKept(ctx context.Context, path string, settings []string) (*engine.World, error) {
	s, err := scenario.Load(filepath.Join(path, ScenarioFile), settings)
	if err != nil {
		return nil, err
	}
	world, err := engine.Prepare(ctx, s)
	if err != nil {
		return nil, err
	}
	content, err := os.ReadFile(filepath.Join(path, poolFile))
	if errors.Is(err, os.ErrNotExist) {
		return world, nil
	} else if err != nil {
		return nil, err
	}
	return world, json.Unmarshal(content, &world.Pooled)
}
