/* YAML into a tree of texts, lists and maps that remember their places. */
#pragma once

#include "host/base/tree.h"

/* Parses one document into `node`, replacing what it held. `file` names it in messages and must outlive the
 * tree; places have lines only if `numbered`. The content is rewritten. */
bw_status bw_yaml_parse(bw_node *node, const char *file, bool numbered, bw_text *content);
