// Package assets reads an asset list: the gate arrays of each station, and the equipment that exists.
package assets
