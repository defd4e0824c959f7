"""Memory for native code: an arena that each document empties, and blocks that last as long as the context.

Addresses are multiples of 8. Only the arena counts towards `max_memory`.
"""

from __future__ import annotations

from .context import OUT_OF_MEMORY, OVER_MEMORY, Context, fail, spend
from .intrinsics import copy, fill, free, rarely, realloc
from .language import CHECKED, Struct, Words, address_of, inline, native, sizeof
from .system import PAGE, ask_for_huge_pages, map_with_guard, unmap

CHUNK = 1 << 16
LARGE = 1 << 13  # from this size on, an allocation is a block of its own, which can grow and be given back
HUGE = 1 << 21  # the size of a huge page. Large blocks ask for them, to spare page faults and misses in the TLB
FENCES = 1000  # mappings are scarce, so only a document's first allocations get a guard page


class Block(Struct):
    next: Block
    link: Words  # the word that points at this block
    size: int
    mapping: int  # under FCSPAN_CHECKED, the mapping that holds the memory and its guard page; else 0


@inline
def allocate(ctx: Context, size: int) -> int:
    """Memory until the document ends. It isn't cleared."""
    start = ctx.top
    end = start + ((size + 7) & -8)
    if rarely((end > ctx.end) | (size >= LARGE)):
        return allocate_slowly(ctx, size)
    ctx.top = end
    return start


@native
def allocate_zeroed(ctx: Context, size: int) -> int:
    start = allocate(ctx, size)
    fill(start, 0, size)
    return start


@native
def allocate_slowly(ctx: Context, size: int) -> int:
    size = (size + 7) & -8 if size < LARGE else size
    if CHECKED:
        return _allocate_checked(ctx, size)
    is_hungry = size < LARGE and ctx.used >= HUGE and ctx.max_memory - ctx.used >= 32 * HUGE
    taken = size if size >= LARGE else 4 * HUGE if is_hungry else CHUNK
    ctx.used += taken - CHUNK if is_hungry else 0  # memory that waits for later is no work yet
    charge(ctx, CHUNK if is_hungry else taken)
    start = _resize_block(ctx, address_of(ctx.blocks), Block(0), taken + HUGE * is_hungry)
    if is_hungry:
        start = (start + HUGE - 1) & -HUGE
    if size < LARGE:
        ctx.top, ctx.end = start + size, start + taken
    return start


@native
def grow(ctx: Context, start: int, size: int, new_size: int) -> int:
    """Move an allocation of `size` bytes, which may be 0, to a larger one."""
    if size >= LARGE and not CHECKED:
        charge(ctx, new_size - size)
        return _resize_block(ctx, 0, Block(start - sizeof(Block)), new_size)
    if size and start + size == ctx.top and new_size < LARGE and start + new_size <= ctx.end:  # the latest stays put
        ctx.top = start + ((new_size + 7) & -8)
        return start
    moved = allocate(ctx, new_size)
    copy(moved, start, size)
    release(ctx, start, size)
    return moved


@native
def release(ctx: Context, start: int, size: int) -> None:
    """Give an allocation back early. Small ones stay until the document ends."""
    if size >= LARGE:
        ctx.used -= size
        if not CHECKED:
            _free_block(Block(start - sizeof(Block)))


@inline
def release_latest(ctx: Context, start: int, size: int) -> None:
    """Like `release`, and a small allocation is used again too if none has followed it."""
    if size < LARGE and start + size == ctx.top:
        ctx.top = start
    release(ctx, start, size)


@inline
def charge(ctx: Context, size: int) -> None:
    """Count memory towards the document's limit."""
    ctx.used += size
    if rarely(ctx.used > ctx.max_memory):
        fail(ctx, OVER_MEMORY)
    spend(ctx, size >> 4)


@native
def keep(ctx: Context, size: int) -> int:
    """Cleared memory that lasts as long as the context."""
    start = resize_kept(ctx, 0, size)
    fill(start, 0, size)
    return start


@native
def resize_kept(ctx: Context, start: int, size: int) -> int:
    """Like C's realloc, on lasting memory. The new part isn't cleared."""
    return _resize_block(ctx, address_of(ctx.lasting_blocks), Block(start - sizeof(Block) if start else 0), size)


@native
def drop_kept(start: int) -> None:
    """Give lasting memory back early. `start` may be 0."""
    if start:
        _free_block(Block(start - sizeof(Block)))


@inline
def empty_arena(ctx: Context) -> None:
    if rarely(ctx.blocks != 0):
        _free_blocks(address_of(ctx.blocks))
    ctx.used = 0
    ctx.top = ctx.home
    if CHECKED:
        ctx.end = ctx.home - 1  # every allocation takes the slow way
        ctx.fences = FENCES
    else:
        ctx.end = ctx.home + CHUNK


@native
def restart_arena(ctx: Context) -> None:
    empty_arena(ctx)


@native
def free_memory(ctx: Context) -> None:
    _free_blocks(address_of(ctx.blocks))
    _free_blocks(address_of(ctx.lasting_blocks))


@native
def _allocate_checked(ctx: Context, size: int) -> int:
    charge(ctx, size)
    ctx.fences -= 1
    if ctx.fences < 0:
        return _resize_block(ctx, address_of(ctx.blocks), Block(0), size)
    block = Block(_resize_block(ctx, address_of(ctx.blocks), Block(0), 0) - sizeof(Block))
    block.size = (size + 2 * PAGE - 1) & -PAGE
    block.mapping = map_with_guard(block.size)
    if not block.mapping:
        fail(ctx, OUT_OF_MEMORY)
    fence = block.mapping + block.size - PAGE
    fill(fence - size, 0xA5, size)  # so that code which counts on cleared memory shows
    return fence - size


@native
def _resize_block(ctx: Context, head: int, old: Block, size: int) -> int:
    """Resize a block, or put a new one on the list at `head`. Gives the memory behind its header."""
    block = Block(realloc(old.address, sizeof(Block) + size))
    if not block:
        fail(ctx, OUT_OF_MEMORY)
    if size >= 2 * HUGE:
        ask_for_huge_pages(block.address, sizeof(Block) + size)
    if not old:
        block.next, block.link, block.mapping = Block(Words(head)[0]), Words(head), 0
    block.link[0] = block.address
    if block.next:
        block.next.link = Words(address_of(block.next))
    return block.address + sizeof(Block)


@native
def _free_block(block: Block) -> None:
    block.link[0] = block.next.address
    if block.next:
        block.next.link = block.link
    if block.mapping:
        unmap(block.mapping, block.size)
    free(block.address)


@native
def _free_blocks(head: int) -> None:
    while Words(head)[0]:
        _free_block(Block(Words(head)[0]))
