<?php
// Groups the rows of a CSV file by each of their columns in turn, and ranks the groups.
$rows = array_map('str_getcsv', file($argv[1], FILE_IGNORE_NEW_LINES));
for ($round = 0; $round < 20; $round++) {
    foreach (array_keys($rows[0]) as $column) {
        $totals = [];
        foreach ($rows as $row) {
            $key = strtolower(substr($row[$column], 0, 3 + $round % 5));
            $totals[$key] = ($totals[$key] ?? 0) + (is_numeric(end($row)) ? end($row) : 1);
        }
        uksort($totals, fn($one, $other) => $totals[$other] <=> $totals[$one] ?: strcmp($one, $other));
        echo json_encode(array_slice($totals, 0, 10, true)), "\n";
    }
}
