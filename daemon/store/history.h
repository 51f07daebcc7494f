/* Answers clients from the database. */
#pragma once

#include "daemon/clients/errand.h"
#include "daemon/store/db.h"

/* For any kind but a reload. */
void history_answer(struct db *db, struct errand *errand);
