-- For each line of a text: counts its words in a trie, sorts them, and finds the nearest recent word.
local trie, recent = {}, {}

local function count(word)
  local node = trie
  for at = 1, #word do
    local letter = word:byte(at)
    node[letter] = node[letter] or {}
    node = node[letter]
  end
  node.count = (node.count or 0) + 1
  return node.count
end

local function distance(a, b)
  local above = {}
  for column = 0, #b do above[column] = column end
  for row = 1, #a do
    local here = { [0] = row }
    for column = 1, #b do
      local best = above[column - 1]
      if a:byte(row) ~= b:byte(column) then best = best + 1 end
      if above[column] + 1 < best then best = above[column] + 1 end
      if here[column - 1] + 1 < best then best = here[column - 1] + 1 end
      here[column] = best
    end
    above = here
  end
  return above[#b]
end

for line in io.lines(arg[1]) do
  local words = {}
  for word in line:lower():gmatch("%a+") do
    words[#words + 1] = { text = word, count = count(word) }
  end
  table.sort(words, function(a, b)
    if a.count ~= b.count then return a.count < b.count end
    return a.text < b.text
  end)
  if words[1] then
    local rarest = words[1].text
    print(string.format("%s %d", rarest, distance(rarest, recent[#rarest] or "")))
    recent[#rarest] = rarest
  end
end
