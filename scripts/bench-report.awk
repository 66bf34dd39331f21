# SPDX-License-Identifier: GPL-2.0
#
# Turns the counts of scripts/bench into reStructuredText tables and chart.svg. There is a file
# per board. A line has the name, count and goal from the C driver, then the same from ours.

function cells(name, theirs, ours, ratio, goal) {
	printf "%-40s %9s %9s %5s %s\n", name, theirs, ours, ratio, goal
}

function rule() {
	cells("========================================", "=========", "=========", "=====",
		"=====================")
}

function verdict(theirs, ours, goal) {
	if (goal == "" && ours != "refused")
		return ""
	if (ours != "refused" && ours + 0 <= (goal ~ /x$/ ? goal * theirs : goal + 0))
		return "met: " goal
	missed++
	return "MISSED: " goal
}

function text(x, y, anchor, words) {
	printf "<text x='%d' y='%d' text-anchor='%s'>%s</text>\n", x, y, anchor, words >CHART
}

function bar(board, row,    y, ratio, width) {
	y = TOP + row * ROW + (board - 1) * 11
	ratio = ratios[board, row]
	width = ratio == "-" ? 0 : (ratio > 1.5 ? 1.5 : ratio) * UNIT
	printf "<rect x='%d' y='%d' width='%.1f' height='10' fill='%s'/>\n", LEFT, y, width,
		COLOURS[board] >CHART
	text(LEFT + width + 4, y + 9, "start", ratio == "-" ? "the C driver refuses it" : ratio)
}

function chart(    height, row, board) {
	height = TOP + (rows + 1) * ROW + 10
	printf "<svg xmlns='http://www.w3.org/2000/svg' width='760' height='%d' %s>\n", height,
		"font-family='sans-serif' font-size='11'" >CHART
	print "<rect width='100%' height='100%' fill='white'/>" >CHART
	text(10, 18, "start", "vc4_rs as a share of the C driver, counted on the emulator. Shorter is better.")
	printf "<path d='M%d %dV%d' stroke='grey' stroke-dasharray='3'/>\n", LEFT + UNIT, TOP + ROW - 6,
		height - 10 >CHART
	text(LEFT + UNIT, TOP + ROW - 10, "middle", "C driver")
	for (board = 1; board <= boards; board++) {
		printf "<rect x='%d' y='29' width='10' height='10' fill='%s'/>\n", LEFT + 60 * (board - 1),
			COLOURS[board] >CHART
		text(LEFT + 60 * (board - 1) + 14, 38, "start", titles[board])
	}
	for (row = 1; row <= rows; row++) {
		text(LEFT - 8, TOP + row * ROW + 20, "end", names[row])
		for (board = 1; board <= boards; board++)
			if ((board, row) in ratios)
				bar(board, row)
	}
	print "</svg>" >CHART
}

BEGIN {
	FS = "\t"
	CHART = "chart.svg"
	LEFT = 250; TOP = 22; ROW = 38; UNIT = 300
	split("#e69f00 #0072b2 #009e73", COLOURS, " ")
}

FNR == 1 {
	if (boards++) {
		rule()
		print ""
	}
	titles[boards] = "Pi " substr(FILENAME, 3, 1)
	rule()
	cells(titles[boards] ", 1080p60", "C", "Rust", "Ratio", "Goal, at most")
	rule()
}

{
	if (FNR > rows)
		rows = FNR
	names[FNR] = $1
	ratios[boards, FNR] = $2 + 0 > 0 ? sprintf("%.2f", $5 / $2) : "-"
	cells($1, $2, $5, ratios[boards, FNR], verdict($2, $5, $6))
}

END {
	rule()
	chart()
	printf "\nThe chart is build/bench/%s. Goals missed: %d\n", CHART, missed
	exit missed > 0
}
