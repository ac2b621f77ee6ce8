// Package assets gives each station its gate arrays, and reads the equipment that exists from an asset list.
//
// [Apply] takes a station's arrays from the asset list (stations.assets) if that names any, and otherwise from
// pathways.txt (stations.arrays). A blank cell, or a station without a row, is unknown: it is never taken for 0. Shares
// and walks never follow from the number of gates, so buying gates changes no tap. [Template] drafts a list.
//
// This package is not part of the supported API.
package assets
