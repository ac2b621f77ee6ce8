// Package tabular reads the text files, CSV tables and workbooks that users hand us.
//
// [Text], [Table] and [Book] are the only places that know how people save files: byte-order marks, UTF-16,
// semicolons, workbooks and the like. A Table has a header of known names. A Book's [Sheet] is bare rows,
// whose layout the caller finds.
package tabular
