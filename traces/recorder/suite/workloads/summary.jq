# One line for each order that was not returned.
select(.state != "returned")
| { who: (.customer | ascii_downcase | split(" ") | reverse | join(", ")),
    quarter: (.day / 92 | floor),
    total: (.items | map(.count * .price) | add),
    large: (.items | map(select(.count > 4)) | sort_by(.price) | map(.product)) }
| if .total > 3000 then .note = "check \(.large | length) items" else del(.large) end
