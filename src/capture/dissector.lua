-- A Wireshark dissector for the captures of stutel-rig, as `stutel-rig dissector` prints it.
--
-- Each packet carries the rig's decoding as a comment, made with the readings and the layout of its
-- bench. This turns that comment into fields, so Wireshark and the rig never disagree.

-- For each protocol: each field's name, kind, meaning, and the names of its values.
local catalogues = {
--CATALOGUES
}

local rig = Proto("rig", "stutel-rig capture")
local comments = Field.new("frame.comment")
local interface = Field.new("frame.interface_description")

local common = {
  from = ProtoField.string("rig.from", "from"),
  message = ProtoField.string("rig.message", "message"),
  case = ProtoField.string("rig.case", "case"),
  wrong = ProtoField.string("rig.wrong", "wrong"),
  doubtful = ProtoField.string("rig.doubtful", "doubtful"),
}
local all = {}
for _, field in pairs(common) do
  table.insert(all, field)
end

for protocol, fields in pairs(catalogues) do
  for name, field in pairs(fields) do
    local filter = "rig." .. protocol .. "." .. name:gsub("[^%w]", "_")
    field.name = name
    local labels = nil
    for label, number in pairs(field.names) do
      labels = labels or {}
      labels[number] = label
    end
    if field.kind == "number" then
      field.field = ProtoField.uint32(filter, name, base.DEC, labels, nil, field.meaning)
    elseif field.kind == "octet" then
      field.field = ProtoField.uint8(filter, name, base.HEX, labels, nil, field.meaning)
    elseif field.kind == "wide" then
      field.field = ProtoField.int64(filter, name, base.DEC, nil, nil, field.meaning)
    elseif field.kind == "octets" then
      field.field = ProtoField.bytes(filter, name, base.NONE, field.meaning)
    elseif field.kind == "flag" then
      field.field = ProtoField.bool(filter, name, base.NONE, nil, nil, field.meaning)
    else
      field.field = ProtoField.string(filter, name, base.UNICODE, field.meaning)
    end
    table.insert(all, field.field)
  end
end
rig.fields = all

local ESCAPES = { n = "\n", r = "\r", t = "\t", ["0"] = "\0" }

-- The text in the quotes that open at `start`, and the place after them.
local function read_quoted(text, start)
  local parts = {}
  local at = start + 1
  while at <= #text and text:sub(at, at) ~= '"' do
    local character = text:sub(at, at)
    if character == "\\" then
      at = at + 1
      character = text:sub(at, at)
      character = ESCAPES[character] or (character == "u" and "\\u") or character
    end
    table.insert(parts, character)
    at = at + 1
  end
  return table.concat(parts), at + 1
end

-- The value that starts at `start`, and the place after it.
local function read_value(text, start, kind)
  if text:sub(start, start) == '"' then
    return read_quoted(text, start)
  end
  local hex, after = text:match("^(%[[^%]]*%])()", start)
  if not hex or kind == "text" then
    return text:match("^(%S*)()", start)
  end
  -- Octets that are text are followed by that text.
  if text:sub(after, after) == '"' then
    after = select(2, read_quoted(text, after))
  end
  return hex, after
end

-- Nil for a value that an older capture has cut short.
local function octets_of(value)
  local hex = value:match("^%[([%x ]*)%]$")
  return hex and (hex:gsub(" ", ""):gsub("%x%x", function(pair) return string.char(tonumber(pair, 16)) end))
end

local function add_field(tree, packet, field, value)
  local range = packet(0, 0)
  local typed = value
  if field.kind == "octets" or field.kind == "octet" then
    local octets = field.names[value] and string.char(field.names[value]) or octets_of(value)
    if not octets then
      return
    end
    -- Octets that stand in just one place of the frame are highlighted there.
    local raw = packet:raw()
    local first = #octets > 0 and raw:find(octets, 1, true)
    if first and not raw:find(octets, first + 1, true) then
      range = packet(first - 1, #octets)
    end
    if field.kind == "octets" then
      -- Wireshark takes the length of such a value from its range, so the value is given one of its own.
      range = range:len() == #octets and range or ByteArray.new(octets, true):tvb(field.name)()
      tree:add(field.field, range)
      return
    end
    typed = octets:byte()
  elseif field.kind == "number" then
    typed = field.names[value] or tonumber(value)
  elseif field.kind == "wide" then
    typed = Int64.new(field.names[value] or tonumber(value) or 0)
  elseif field.kind == "flag" then
    typed = value == "true" and 1 or 0
  end
  if typed then
    tree:add(field.field, range, typed)
  end
end

-- Adds each message and its fields. Gives their names, and the remarks that follow them.
local function add_messages(tree, packet, fields, text)
  local names = {}
  local message = tree
  local at = 1
  while true do
    local word, after = text:match("^%s*([%w+][%w_.-]*)()", at)
    if not word then
      return names, text:sub(at)
    end
    at = after
    if text:sub(at, at) == "=" then
      local field = fields[word]
      local value
      value, at = read_value(text, at + 1, field and field.kind)
      if field then
        add_field(message, packet, field, value)
      end
    elseif word ~= "+" then
      table.insert(names, word)
      message = tree:add(common.message, packet(), word)
    end
  end
end

function rig.dissector(packet, info, root)
  local decoding, case = comments()
  local description = interface()
  local protocol = description and description.value:match('"protocol":"([^"]*)"')
  if not decoding or not protocol then
    return 0
  end
  local tree = root:add(rig, packet())
  local from, text = decoding.value:match("^([%w-]+): (.*)$")
  if from then
    tree:add(common.from, packet(0, 0), from)
    info.cols.src = from
  end
  local names, remarks = add_messages(tree, packet, catalogues[protocol] or {}, text or decoding.value)
  for _, kind in ipairs({ "wrong", "doubtful" }) do
    local remark = remarks:match("[!?] " .. kind .. ": (.*)")
    if remark then
      tree:add(common[kind], packet(), remark)
    end
  end
  local id = case and case.value:match("^case (.*) #%d+$")
  if id then
    tree:add(common.case, packet(0, 0), id)
  end
  info.cols.protocol = protocol:upper()
  info.cols.info = table.concat(names, " + ") .. remarks
  return packet:len()
end

DissectorTable.get("wtap_encap"):add(wtap.USER0, rig)
