-- As much of a row as it takes to write its deletion.
jsonb_strip_nulls(jsonb_build_object(
    '$rule', {rule},
    '$source', case when {is_keyed} then {row}."$source" end,
    '$id', case when {is_keyed} then {row}."$id" end,
    '$detail', case when {row}."$detail" ?| array[{feature_slot}, {keys_slot}]
        then jsonb_build_object(
            {feature_slot}, case jsonb_typeof({row}."$detail"->{feature_slot})
                when 'object' then ({row}."$detail"->{feature_slot}) - 'native' end,
            {keys_slot}, {row}."$detail"->{keys_slot}) end
    {cells}))
