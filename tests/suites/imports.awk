# SPDX-License-Identifier: GPL-2.0
#
# Prints each use of one of the crate's modules by another that is not in a higher row. The
# arguments are Rust files, by their paths from the crate's root.

BEGIN {
	rows = split("plan abstractions,node output,soc,hvs pixelvalve txp v3d hdmi dsi dpi vec,kms,tests", lines, ",")
	for (i = 1; i <= rows; i++)
		for (n = split(lines[i], names, " "); n > 0; n--)
			row[names[n]] = i
}

function uses(name) {
	if (name in row && name != module && row[name] >= row[module])
		print FILENAME ":" FNR ": " module " uses " name
}

FNR == 1 {
	path = FILENAME
	sub(/(\/mod)?\.rs$/, "", path)
	root = ""
	for (n = split(path, parts, "/"); n > 0; n--)
		root = root "super::"
	module = parts[1]
	depth = at_root = 0
	if (!(module in row))
		print FILENAME ": " module " has no row"
}

# In a module that is declared in place, "super" is the file's own module.
/^mod .*\{/ { root = root "super::" }

{
	sub(/\/\/.*/, "")
	gsub(root, "crate::")
	gsub(/::/, " ")
	gsub(/[^A-Za-z0-9_]/, " & ")
	# "depth" counts the braces of "crate::{...}", in which each first name is a module.
	for (i = 1; i <= NF; i++) {
		if ($i == "{" && (at_root || depth)) {
			at_root = ++depth == 1
		} else if ($i == "}" && depth) {
			at_root = 0
			depth--
		} else {
			if (at_root)
				uses($i)
			at_root = $i == "crate" || ($i == "," && depth == 1)
		}
	}
}
