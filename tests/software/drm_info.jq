# SPDX-License-Identifier: GPL-2.0
#
# Turns "drm_info -j" into a line per fact, without the IDs that the DRM core hands out.

def is_blob_or_object: .type == 16 or .type == 64;

def property_facts:
	"flags \(.flags)",
	(.spec | if type == "array" then .[] | "offers \(.name)" else "range \(.)" end),
	if is_blob_or_object then "set \(.raw_value != 0)" else "value \(.value)" end,
	(select(.type == 16) | .data | arrays | .[] | objects | .modifier as $modifier
		| .formats[]? | "modifier \($modifier) format \(.)");

def object_facts:
	(.properties // {} | to_entries[] | "property \(.key): \(.value | property_facts)"),
	(.formats[]? | "format \(.)"),
	(.modes[]? | "mode \(tojson)"),
	(del(.properties, .formats, .modes, .id, .fb_id, .crtc_id, .encoder_id, .encoders, .fb.id)
		| to_entries[] | "\(.key) \(.value)");

.[] |
	(.driver | del(.desc, .kernel) | paths(scalars) as $path | "driver \($path | join(".")) \(getpath($path))"),
	(.device | to_entries[] | "device \(.key) \(.value)"),
	"fb_size \(.fb_size)",
	(("connectors", "encoders", "crtcs", "planes") as $kind
		| .[$kind] | to_entries[] | "\($kind)[\(.key)] \(.value | object_facts)")
